/* Preloaded into the engine, this makes a disk or a driver misbehave on cue. For a folder F:
 *   F.stall   while this file exists, writes and syncs under F hang
 *   F.size    holds the disk's size in bytes; writes that would pass it are cut short, then fail
 * While the file named by STALL_DRIVER exists, a driver hangs as it hands over its samples.
 * FAULTY_FOLDER names F.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static void hang_while(const char *path) {
  while (access(path, F_OK) == 0) usleep(10000);
}

static __thread long long used;

static int count(const char *path, const struct stat *file, int kind) {
  if (kind == FTW_F) used += file->st_size;
  return 0;
}

/* Returns how many of `length` bytes at `position` the disk takes, after any stall. */
static size_t admit(int descriptor, off_t position, size_t length) {
  const char *folder = getenv("FAULTY_FOLDER");
  char path[PATH_MAX], target[PATH_MAX] = "";
  snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
  if (!folder || readlink(path, target, sizeof target - 1) < 0 || strncmp(target, folder, strlen(folder))) return length;

  snprintf(path, sizeof path, "%s.stall", folder);
  hang_while(path);

  long long size;
  snprintf(path, sizeof path, "%s.size", folder);
  FILE *limit = fopen(path, "r");
  if (!limit) return length;
  int limited = fscanf(limit, "%lld", &size) == 1;
  fclose(limit);
  struct stat file;
  if (!limited || fstat(descriptor, &file)) return length;
  used = 0;
  ftw(folder, count, 8);
  long long room = (size > used ? size - used : 0) + file.st_size - position;
  return room <= 0 ? 0 : (size_t)room < length ? (size_t)room : length;
}

ssize_t pwrite64(int descriptor, const void *bytes, size_t length, off64_t position) {
  size_t taken = admit(descriptor, position, length);
  if (taken == 0 && length > 0) return errno = ENOSPC, -1;
  return REAL(pwrite64)(descriptor, bytes, taken, position);
}

ssize_t pwritev64(int descriptor, const struct iovec *chunks, int chunk_count, off64_t position) {
  ssize_t done = 0;
  for (int at = 0; at < chunk_count; at++) {
    ssize_t taken = pwrite64(descriptor, chunks[at].iov_base, chunks[at].iov_len, position + done);
    if (taken < 0) return done > 0 ? done : -1;
    done += taken;
    if ((size_t)taken < chunks[at].iov_len) break;
  }
  return done;
}

ssize_t write(int descriptor, const void *bytes, size_t length) {
  struct stat file;
  const char *flag = getenv("STALL_DRIVER");
  if (flag && descriptor == 3 && !fstat(3, &file) && S_ISSOCK(file.st_mode)) hang_while(flag);
  size_t taken = admit(descriptor, lseek(descriptor, 0, SEEK_CUR), length);
  if (taken == 0 && length > 0) return errno = ENOSPC, -1;
  return REAL(write)(descriptor, bytes, taken);
}

int fdatasync(int descriptor) {
  admit(descriptor, 0, 0);
  return REAL(fdatasync)(descriptor);
}
