/** Apart from requests.ts, which would bring its whole parser into the page. */
import type { Watch } from './requests.ts';

export const WATCH_NOTHING: Watch = {
  sections: [],
  far: [],
  front: [],
  close: [],
  stage: false,
  smallStage: false,
  smallPanel: false,
};

/** Of pictures. It may take voice. */
export function watchesNothing({ sections, front, close, stage }: Watch): boolean {
  return !stage && sections !== 'all' && sections.length + front.length + close.length === 0;
}
