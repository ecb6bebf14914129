import type { LinkStats } from '../../client/link-meter.ts';
import type { LinkReport } from '../../protocol/messages.ts';

/** With a longer round trip, people start to talk over each other. */
export const DELAYED_MS = 600;

export type LinkQuality = 'good' | 'saver' | 'node' | 'slow' | 'stills' | 'upload' | 'delayed' | 'lost';

/** The one thing that is most worth saying about a link that is up. */
export function judgeLink({ pictures, cause, upKbps }: LinkReport, { roundTripMs }: LinkStats): LinkQuality {
  const lessened = pictures === 'full' ? undefined : (cause ?? 'link');
  if (lessened === 'link') return pictures === 'stills' ? 'stills' : 'slow';
  if (upKbps !== undefined) return 'upload';
  if (roundTripMs > DELAYED_MS) return 'delayed';
  return lessened ?? 'good';
}
