import { useLayoutEffect, useRef } from 'preact/hooks';
import { runsHall } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';
import { SMALL_SCREEN } from '../shell/arrangement.ts';
import { text } from '../text/index.ts';
import { groupTitle } from './title.ts';

const words = text.groups.own;

/** Says when this attendee comes into a group or out of one, and opens and closes the panels that go with it. */
export function useGroupArrival({ visit, panel }: App): void {
  const group = visit.groups.own.value;
  const hosting = visit.may(runsHall);
  const chooses = visit.round.value?.by === 'choice';
  const before = useRef<string | undefined>(undefined);
  useLayoutEffect(() => {
    const was = before.current;
    before.current = group?.id;
    if (was === group?.id) return;
    if (group) visit.announcement.value = words.joined({ group: groupTitle(group) });
    if (was && !hosting) visit.notice.value = group ? words.moved({ group: groupTitle(group) }) : words.over;
    else if (visit.notice.value === words.over) visit.notice.value = '';
    // Someone who is writing in another panel keeps it.
    const isFree = panel.value === undefined || panel.value === 'groups' || panel.value === 'private';
    if (group && isFree && !hosting) panel.value = matchMedia(SMALL_SCREEN).matches ? undefined : 'group';
    else if (group ? matchMedia(SMALL_SCREEN).matches && isFree : panel.value === 'group') panel.value = undefined;
  }, [group?.id]);
  useLayoutEffect(() => {
    if (!chooses && !hosting && panel.value === 'groups') panel.value = undefined;
  }, [chooses, hosting, panel]);
}
