;; The inner loops of vector search. `npx tsx tools/vectors/kernel.ts` assembles this file into kernel-bytes.ts.
;; twin.ts has the same functions in JavaScript. Each takes two addresses and a size in bytes, which is never 0.
(module
  (import "host" "memory" (memory 1))

  ;; The dot product of two runs of float32. It sums doubles, so that no product is rounded or overflows.
  (func (export "dot") (param $left i32) (param $right i32) (param $size i32) (result f64)
    (local $low v128) (local $high v128)
    (loop $next
      (local.set $low (f64x2.add (local.get $low) (f64x2.mul
        (f64x2.promote_low_f32x4 (v128.load64_zero (local.get $left)))
        (f64x2.promote_low_f32x4 (v128.load64_zero (local.get $right))))))
      (local.set $high (f64x2.add (local.get $high) (f64x2.mul
        (f64x2.promote_low_f32x4 (v128.load64_zero offset=8 (local.get $left)))
        (f64x2.promote_low_f32x4 (v128.load64_zero offset=8 (local.get $right))))))
      (local.set $left (i32.add (local.get $left) (i32.const 16)))
      (local.set $right (i32.add (local.get $right) (i32.const 16)))
      (br_if $next (local.tee $size (i32.sub (local.get $size) (i32.const 16)))))
    (local.set $low (f64x2.add (local.get $low) (local.get $high)))
    (f64.add (f64x2.extract_lane 0 (local.get $low)) (f64x2.extract_lane 1 (local.get $low))))

  ;; The square of their distance, in doubles too.
  (func (export "distance") (param $left i32) (param $right i32) (param $size i32) (result f64)
    (local $low v128) (local $high v128) (local $gap v128)
    (loop $next
      (local.set $gap (f64x2.sub
        (f64x2.promote_low_f32x4 (v128.load64_zero (local.get $left)))
        (f64x2.promote_low_f32x4 (v128.load64_zero (local.get $right)))))
      (local.set $low (f64x2.add (local.get $low) (f64x2.mul (local.get $gap) (local.get $gap))))
      (local.set $gap (f64x2.sub
        (f64x2.promote_low_f32x4 (v128.load64_zero offset=8 (local.get $left)))
        (f64x2.promote_low_f32x4 (v128.load64_zero offset=8 (local.get $right)))))
      (local.set $high (f64x2.add (local.get $high) (f64x2.mul (local.get $gap) (local.get $gap))))
      (local.set $left (i32.add (local.get $left) (i32.const 16)))
      (local.set $right (i32.add (local.get $right) (i32.const 16)))
      (br_if $next (local.tee $size (i32.sub (local.get $size) (i32.const 16)))))
    (local.set $low (f64x2.add (local.get $low) (local.get $high)))
    (f64.add (f64x2.extract_lane 0 (local.get $low)) (f64x2.extract_lane 1 (local.get $low))))

  ;; The same in float32, eight at a time, which is exact enough to choose a list.
  (func (export "roughDistance") (param $left i32) (param $right i32) (param $size i32) (result f32)
    (local $low v128) (local $high v128) (local $gap v128)
    (loop $next
      (local.set $gap (f32x4.sub (v128.load (local.get $left)) (v128.load (local.get $right))))
      (local.set $low (f32x4.add (local.get $low) (f32x4.mul (local.get $gap) (local.get $gap))))
      (local.set $gap (f32x4.sub (v128.load offset=16 (local.get $left)) (v128.load offset=16 (local.get $right))))
      (local.set $high (f32x4.add (local.get $high) (f32x4.mul (local.get $gap) (local.get $gap))))
      (local.set $left (i32.add (local.get $left) (i32.const 32)))
      (local.set $right (i32.add (local.get $right) (i32.const 32)))
      (br_if $next (local.tee $size (i32.sub (local.get $size) (i32.const 32)))))
    (local.set $low (f32x4.add (local.get $low) (local.get $high)))
    (f32.add
      (f32.add (f32x4.extract_lane 0 (local.get $low)) (f32x4.extract_lane 1 (local.get $low)))
      (f32.add (f32x4.extract_lane 2 (local.get $low)) (f32x4.extract_lane 3 (local.get $low)))))

  ;; Counts the bits in which a code differs from each of four planes, with the weights 1, 2, 4 and 8.
  ;; For each 8 bytes of the code, $planes has 8 bytes of each plane in a row.
  (func (export "mismatch") (param $code i32) (param $planes i32) (param $size i32) (result i32)
    (local $word i64) (local $sum i64)
    (loop $next
      (local.set $word (i64.load (local.get $code)))
      (local.set $sum (i64.add (local.get $sum) (i64.add
        (i64.add
          (i64.popcnt (i64.xor (local.get $word) (i64.load (local.get $planes))))
          (i64.shl (i64.popcnt (i64.xor (local.get $word) (i64.load offset=8 (local.get $planes)))) (i64.const 1)))
        (i64.add
          (i64.shl (i64.popcnt (i64.xor (local.get $word) (i64.load offset=16 (local.get $planes)))) (i64.const 2))
          (i64.shl (i64.popcnt (i64.xor (local.get $word) (i64.load offset=24 (local.get $planes)))) (i64.const 3))))))
      (local.set $code (i32.add (local.get $code) (i32.const 8)))
      (local.set $planes (i32.add (local.get $planes) (i32.const 32)))
      (br_if $next (local.tee $size (i32.sub (local.get $size) (i32.const 8)))))
    (i32.wrap_i64 (local.get $sum))))
