import { getSystemErrorMap } from 'node:util';

/** Such as "no such file or directory", without the system call and path that Node adds. */
export function systemReason(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}
