import type { ReadonlySignal } from '@preact/signals';
import type { JSX } from 'preact';
import type { BandwidthReport } from '../../protocol/messages.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { meanSentKbps, REPORTS_KEPT, roundUp, shortage, total } from './reports.ts';

const words = text.setup.bandwidth.chart;
/** A limit this many times the peak would squash the chart flat, and is only named. */
const FAR_ABOVE = 5;
const WIDTH = REPORTS_KEPT - 1;

/** The outline of the classes up to `upTo`, stacked, with the newest report at the right edge. */
function outline(sent: readonly number[][], upTo: number, topKbps: number): string {
  const left = REPORTS_KEPT - sent.length;
  const points = sent.map((sentKbps, i) => {
    const y = 100 - (100 * total(sentKbps.slice(0, upTo + 1))) / topKbps;
    return `${left + i},${y.toFixed(1)}`;
  });
  return `${left},100 ${points.join(' ')} ${WIDTH},100`;
}

interface ChartProps {
  readonly reports: ReadonlySignal<readonly BandwidthReport[]>;
  readonly limitKbps: number;
}

/** What senders sent, by class, against the limit. The table is both its legend and its text. */
export function BandwidthChart({ reports: { value: reports }, limitKbps }: ChartProps): JSX.Element {
  const sent = meanSentKbps(reports);
  const sentKbps = sent.at(-1) ?? [];
  const givenKbps = reports.at(-1)?.givenKbps ?? [];
  const peakKbps = Math.max(0, ...sent.map(total));
  const limitShown = limitKbps <= FAR_ABOVE * peakKbps;
  const topKbps = roundUp(1.1 * Math.max(peakKbps, limitShown ? limitKbps : 0, 9));
  const short = shortage(reports, limitKbps);
  const classes = Object.values(words.classes)
    .map((name, i) => ({ name, i }))
    .reverse();
  return (
    <div class="chart">
      <h3>{words.use({ sent: format.rate(total(sentKbps)), limit: format.rate(limitKbps) })}</h3>
      <div
        class="chart-plot"
        role="img"
        aria-label={words.picture({ peak: format.rate(peakKbps), limit: format.rate(limitKbps) })}
      >
        <svg viewBox={`0 0 ${WIDTH} 100`} preserveAspectRatio="none" aria-hidden="true">
          {classes.map(({ i }) => (
            <polygon key={i} data-class={i + 1} points={outline(sent, i, topKbps)} />
          ))}
        </svg>
        {[1, 0.5].map((share) => (
          <span key={share} class="chart-line" style={{ bottom: `${100 * share}%` }}>
            <span>{format.rate(share * topKbps)}</span>
          </span>
        ))}
        <span
          class="chart-line chart-limit"
          data-above={!limitShown}
          style={{ bottom: `${limitShown ? (100 * limitKbps) / topKbps : 100}%` }}
        >
          <span>
            {limitShown
              ? words.limit({ rate: format.rate(limitKbps) })
              : words.limitAbove({ rate: format.rate(limitKbps) })}
          </span>
        </span>
      </div>
      <p class="chart-times hint" aria-hidden="true">
        <span>{words.ago({ minutes: REPORTS_KEPT / 60 })}</span>
        <span>{words.now}</span>
      </p>
      <table aria-label={words.table}>
        <thead>
          <tr>
            {Object.values(words.columns).map((name) => (
              <th key={name} scope="col">
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {classes.map(({ name, i }) => (
            <tr key={i}>
              <th scope="row" data-class={i + 1}>
                {name}
              </th>
              <td>{format.rate(givenKbps[i] ?? 0)}</td>
              <td>{format.rate(sentKbps[i] ?? 0)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {short && (
        <p class="notice">
          {text.setup.bandwidth.short({ floor: format.rate(short.floorKbps), limit: format.rate(limitKbps) })}
        </p>
      )}
    </div>
  );
}
