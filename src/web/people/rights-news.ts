import type { Attendee } from '../../protocol/messages.ts';
import { isOnStage } from '../../protocol/rights.ts';
import { text } from '../text/index.ts';

const words = text.rights;

/**
 * What to tell an attendee of the rights that they have just been given or lost. It leaves out what a prompt asks them,
 * and what the node's `off` explains. `place` is where on stage they have asked to be.
 */
export function rightsNews(before: Attendee, after: Attendee, place: string): string {
  const told = (grant: 'captioner' | 'slides' | 'silenced'): string | false =>
    before[grant] !== after[grant] && words[grant][after[grant] ? 'on' : 'off'];
  const seated = !isOnStage(before) && !isOnStage(after);
  const news = [
    before.role !== after.role && after.role !== 'host' && words.cohost[after.role ? 'on' : 'off'],
    after.stage === 0 && before.stage !== 0 && place === 'panelist' && words.speaker,
    told('slides'),
    told('captioner'),
    told('silenced'),
    // In the same words as `off`, which comes only if the camera was on, so that the two are one notice.
    before.blanked !== after.blanked && (after.blanked ? text.off.camera : words.unblanked),
    seated && before.floor && !after.floor && !before.microphone && words.floorLost,
    seated && before.invited && after.sentBack && words.uninvited,
  ];
  return news.filter(Boolean).join(' ');
}
