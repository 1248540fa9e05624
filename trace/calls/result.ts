/** A call's result, where strace prints more than a number: `3</etc/passwd>`, `0x8002 (flags O_RDWR)`, `? ERESTARTSYS`. */

interface Printed {
  result?: string;
}

/** The kernel's own errno for a call that a signal broke off, and that it may start again. */
export const restartErrno = ({ result }: Printed): string | undefined =>
  result?.startsWith("? E") ? result.slice("? ".length) : undefined;

/** The value alone, without what strace says of it. */
export const bareResult = (result: string): string => result.split(/[ <]/, 1)[0];
