/** Seconds on the system's monotonic clock, which all threads and processes of one PC share. */
export function monotonic(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds + nanoseconds / 1e9;
}

/** Seconds since local midnight at a monotonic time. */
export function timeOfDay(time: number): number {
  const date = new Date();
  const seconds =
    (date.getHours() * 60 + date.getMinutes()) * 60 + date.getSeconds() + date.getMilliseconds() / 1000;
  return seconds + time - monotonic();
}

/** The promise's value, or undefined if it takes longer than `seconds`. */
export async function within<T>(seconds: number, promise: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<undefined>(
    (resolve) => (timer = setTimeout(resolve, seconds * 1000, undefined)),
  );
  try {
    return await Promise.race([promise, timeout]);
  } finally {
    clearTimeout(timer);
  }
}
