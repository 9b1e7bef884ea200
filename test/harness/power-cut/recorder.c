// Records what a process does to the files in one folder, in the order in which it happens. Load it with LD_PRELOAD.
// POWER_CUT_FOLDER names the folder, and POWER_CUT_RECORD the file for the record, which record.ts reads.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum kind { CREATE, WRITE, TRUNCATE, SYNC, SYNC_FOLDER, LINK, RENAME, UNLINK };

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

// A call and its entry are one step, so that the record has the order that the system saw.
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static const char *folder;
static int record = -1;

__attribute__((constructor)) static void start(void) {
  folder = getenv("POWER_CUT_FOLDER");
  record = syscall(SYS_openat, AT_FDCWD, getenv("POWER_CUT_RECORD"), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
}

static int is_watched(const char *path) {
  return folder != NULL && strncmp(path, folder, strlen(folder)) == 0;
}

// Returns whether the descriptor leads into the folder. If so, the lock is held until `finish`.
static int begin_on(int descriptor, struct stat *status) {
  char link[32], path[PATH_MAX];
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  ssize_t length = readlink(link, path, sizeof path - 1);
  if (length < 0) return 0;
  path[length] = 0;
  return is_watched(path) && fstat(descriptor, status) == 0 && pthread_mutex_lock(&lock) == 0;
}

static void finish(int has_happened, enum kind kind, uint64_t inode, uint64_t offset, const void *data, uint64_t size) {
  uint64_t head[] = {kind, inode, offset, size};
  if (has_happened && syscall(SYS_write, record, head, sizeof head) != sizeof head) abort();
  if (has_happened && size > 0 && syscall(SYS_write, record, data, size) != (long)size) abort();
  pthread_mutex_unlock(&lock);
}

static int open_at(const char *path, int flags, va_list rest) {
  mode_t mode = flags & (O_CREAT | O_TMPFILE) ? va_arg(rest, mode_t) : 0;
  if (!(flags & O_CREAT) || !is_watched(path)) return REAL(openat64)(AT_FDCWD, path, flags, mode);
  pthread_mutex_lock(&lock);
  struct stat status = {0};
  int is_new = access(path, F_OK) != 0;
  int descriptor = REAL(openat64)(AT_FDCWD, path, flags, mode);
  int is_created = is_new && descriptor >= 0 && fstat(descriptor, &status) == 0;
  finish(is_created, CREATE, status.st_ino, 0, path, strlen(path));
  return descriptor;
}

#define OPEN(name)                             \
  int name(const char *path, int flags, ...) { \
    va_list rest;                              \
    va_start(rest, flags);                     \
    int result = open_at(path, flags, rest);   \
    va_end(rest);                              \
    return result;                             \
  }
OPEN(open)
OPEN(open64)

ssize_t write(int descriptor, const void *data, size_t size) {
  struct stat status;
  if (!begin_on(descriptor, &status)) return syscall(SYS_write, descriptor, data, size);
  ssize_t count = syscall(SYS_write, descriptor, data, size);
  finish(count > 0, WRITE, status.st_ino, lseek(descriptor, 0, SEEK_CUR) - count, data, count);
  return count;
}

#define PWRITE(name)                                                          \
  ssize_t name(int descriptor, const void *data, size_t size, off_t offset) { \
    struct stat status;                                                       \
    int is_ours = begin_on(descriptor, &status);                              \
    ssize_t count = REAL(name)(descriptor, data, size, offset);               \
    if (is_ours) finish(count > 0, WRITE, status.st_ino, offset, data, count); \
    return count;                                                             \
  }
PWRITE(pwrite)
PWRITE(pwrite64)

#define FTRUNCATE(name)                                                       \
  int name(int descriptor, off_t size) {                                      \
    struct stat status;                                                       \
    int is_ours = begin_on(descriptor, &status);                              \
    int result = REAL(name)(descriptor, size);                                \
    if (is_ours) finish(result == 0, TRUNCATE, status.st_ino, size, NULL, 0); \
    return result;                                                            \
  }
FTRUNCATE(ftruncate)
FTRUNCATE(ftruncate64)

#define FSYNC(name)                                                                                            \
  int name(int descriptor) {                                                                                   \
    struct stat status;                                                                                        \
    int is_ours = begin_on(descriptor, &status);                                                               \
    int result = REAL(name)(descriptor);                                                                       \
    if (is_ours) finish(result == 0, S_ISDIR(status.st_mode) ? SYNC_FOLDER : SYNC, status.st_ino, 0, NULL, 0); \
    return result;                                                                                             \
  }
FSYNC(fsync)
FSYNC(fdatasync)

// The entry has both paths, with a line break between them.
#define NAMING(name, kind)                                      \
  int name(const char *from, const char *to) {                  \
    if (!is_watched(to)) return REAL(name)(from, to);           \
    char paths[2 * PATH_MAX];                                   \
    int size = snprintf(paths, sizeof paths, "%s\n%s", from, to); \
    pthread_mutex_lock(&lock);                                  \
    int result = REAL(name)(from, to);                          \
    finish(result == 0, kind, 0, 0, paths, size);               \
    return result;                                              \
  }
NAMING(link, LINK)
NAMING(rename, RENAME)

int unlink(const char *path) {
  if (!is_watched(path)) return REAL(unlink)(path);
  pthread_mutex_lock(&lock);
  int result = REAL(unlink)(path);
  finish(result == 0, UNLINK, 0, 0, path, strlen(path));
  return result;
}
