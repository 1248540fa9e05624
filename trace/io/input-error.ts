/** Input that cannot be used. The command line prints its message, with no stack trace, and exits with status 2. */
export class InputError extends Error {
  override readonly name = "InputError";

  constructor(readonly reason: string, readonly file?: string, readonly line?: number) {
    super(file === undefined ? reason : `${file}${line === undefined ? "" : `:${line}`}: ${reason}`);
  }
}
