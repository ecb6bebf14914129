import type { GroupTitle } from '../../protocol/groups.ts';
import { text } from '../text/index.ts';

/** A class list may say "7", "Group 7" or "Otters". */
export function listedGroup(name: string): string {
  return /^.{1,2}$/u.test(name) ? text.groups.title({ name }) : name;
}

export function groupTitle({ number, name }: GroupTitle): string {
  return name ? listedGroup(name) : text.groups.title({ name: String(number) });
}
