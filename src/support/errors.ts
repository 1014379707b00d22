/** The user can put this fault right. The message gives the cause, then the remedy. */
export class SiempreError extends Error {
  override readonly name: string = 'SiempreError';

  constructor(
    readonly problem: string,
    readonly remedy: string,
    options?: ErrorOptions,
  ) {
    super(`${problem} ${remedy}`, options);
  }
}

/** The command line exits with 2 for a wrong call, and with 1 for other faults. */
export class UsageError extends SiempreError {
  override readonly name = 'UsageError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** Returns the result, or undefined if the action throws. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Runs a check of what was typed, and makes its failure a usage error. */
export function asUsage<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof SiempreError ? new UsageError(error.problem, error.remedy) : error;
  }
}
