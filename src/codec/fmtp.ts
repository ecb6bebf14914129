/**
 * One parameter of an `a=fmtp` line, by its name in any case. Semicolons part them, or in older equipment spaces. A
 * value may be quoted.
 */
export function parameterOf(fmtp: string | undefined, name: string): string | undefined {
  return new RegExp(`(?:^|[;\\s])${name}\\s*=\\s*"?([^;\\s"]+)`, 'i').exec(fmtp ?? '')?.[1];
}
