export interface User {
  name: string;
  age: number;
  nick?: string;
  role: 'admin' | 'guest';
  born: Date;
  tags: string[];
  place: [number, number];
  home: { city: string; zip?: number; kind: 'flat' | 'house' };
  work: { title: string } | null;
  orders: { sku: string; count: number }[];
  scores: Record<string, number>;
  extra: unknown;
  boss?: User;
  'a/b': boolean;
}
