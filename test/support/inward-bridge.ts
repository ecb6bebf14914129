/** The inward half of the RTP bridge as a program, for a test host. Its argument is the job's settings, as JSON. */

import { startInbound } from '../../src/bridges/rtp/inbound/bridge.ts';
import { loadAv } from '../../src/transcode/av/load.ts';

const { ours, attachments, ...settings } = JSON.parse(process.argv[2]);
const context = { log: (_level, line) => console.error(line) };
for (const attachment of attachments) {
  await startInbound({ ...settings, attachment }, context, await loadAv(), (ssrc) => ssrc === ours);
}
console.log('bridging');
