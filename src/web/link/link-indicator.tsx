import { useSignal } from '@preact/signals';
import { Leaf, type LucideIcon, Wifi, WifiHigh, WifiLow, WifiOff } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Choice } from '../widgets/choice.tsx';
import { judgeLink, type LinkQuality } from './quality.ts';
import type { Visit } from './visit.ts';

const LINK_CARD = 'link-card';
/** What passes sooner is not worth showing. */
const STEADY_MS = 1500;

const SIGNS: Record<LinkQuality, [LucideIcon, 'fine' | 'fair' | 'poor']> = {
  good: [Wifi, 'fine'],
  saver: [Leaf, 'fine'],
  node: [WifiHigh, 'fair'],
  slow: [WifiHigh, 'fair'],
  upload: [WifiHigh, 'fair'],
  delayed: [WifiHigh, 'fair'],
  stills: [WifiLow, 'poor'],
  lost: [WifiOff, 'poor'],
};

export function SaverChoice({ visit }: { visit: Visit }): JSX.Element {
  const choose = (on: boolean): unknown => (visit.saverChoice.value = on ? 'on' : 'off');
  return <Choice says={text.link.saver} checked={visit.savesData.value} onChange={choose} />;
}

function useQuality(visit: Visit): LinkQuality {
  const judged = judgeLink(visit.report.value, visit.stats.value);
  const steady = useSignal<LinkQuality>('good');
  useEffect(() => {
    const timer = setTimeout(() => (steady.value = judged), STEADY_MS);
    return () => clearTimeout(timer);
  }, [judged, steady]);
  if (visit.phase.value !== 'seated') return 'lost';
  if (steady.value !== 'good' && steady.value !== 'saver') return steady.value;
  return visit.savesData.value ? 'saver' : 'good';
}

/** A sign in the bar, which opens to say what is happening to the link and what to do about it. */
export function LinkIndicator({ visit }: { visit: Visit }): JSX.Element {
  const quality = useQuality(visit);
  const [Icon, grade] = SIGNS[quality];
  const { title, happening } = text.link.qualities[quality];
  const { downKbps, upKbps, roundTripMs } = visit.stats.value;
  return (
    <>
      <button
        type="button"
        class="icon-button link-sign"
        data-grade={grade}
        aria-label={title}
        title={title}
        popovertarget={LINK_CARD}
      >
        <Wifi class="ghost" visibility={Icon === WifiHigh || Icon === WifiLow ? 'visible' : 'hidden'} />
        <Icon />
      </button>
      <span class="visually-hidden" aria-live="polite">
        {grade !== 'fine' && quality !== 'lost' && text.link.announce({ title })}
      </span>
      <div id={LINK_CARD} class="view-menu link-card" popover="auto">
        <h2>{title}</h2>
        <p>{happening}</p>
        {quality !== 'good' && <p>{text.link.qualities[quality].advice}</p>}
        {quality !== 'lost' && <p>{text.link.paths[visit.call.carries.value ? 'webrtc' : 'websocket']}</p>}
        <dl hidden={quality === 'lost'}>
          {[
            [text.link.down, format.rate(downKbps)],
            [text.link.up, format.rate(upKbps)],
            [text.link.delay, text.link.ms({ ms: roundTripMs })],
          ].map(([name, figure]) => (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{figure}</dd>
            </div>
          ))}
        </dl>
        <SaverChoice visit={visit} />
      </div>
    </>
  );
}
