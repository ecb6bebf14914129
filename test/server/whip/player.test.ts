/** What players get when slides cannot be had. test/network/whip.test.ts has them when they can. */
import { EventEmitter } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readOffer } from '../../../src/net/webrtc/offer.ts';
import { forkModule } from '../../../src/server/common/child.ts';
import { WhepPlayer } from '../../../src/server/whip/player.ts';
import { SlideStreams } from '../../../src/server/whip/slide-streams.ts';
import { hasAv } from '../../../src/transcode/av/load.ts';
import { offerOf } from '../../support/offers.ts';

vi.mock('../../../src/server/common/child.ts');
vi.mock('../../../src/transcode/av/load.ts', async (real) => ({ ...(await real()), hasAv: vi.fn() }));

function play(installed: boolean) {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const [children, troubles, sent] = [[], [], []];
  vi.mocked(hasAv).mockReturnValue(installed);
  vi.mocked(forkModule).mockImplementation(() => {
    children.push(Object.assign(new EventEmitter(), { connected: true, send: vi.fn(), kill: vi.fn() }));
    return children.at(-1);
  });
  const attendees = [{ seat: 0, stage: 0, camera: true }];
  const welcome = { type: 'welcome', hall: { id: 'hall' }, slide: { deck: 'board', page: 1 }, attendees };
  const peer = { listen() {}, send: (_mid, bytes) => sent.push(bytes) };
  const slides = { streams: new SlideStreams({ error() {} }), lacking: (why) => troubles.push(why) };
  const player = new WhepPlayer({ welcome, send() {} }, peer, readOffer(offerOf('recvonly'), 'down'), slides);
  const showsSpeaker = () => {
    const frame = { codec: 'avc1.42e01f', key: true, capturedAt: 0, data: Uint8Array.of(0, 0, 1, 0x65, 1) };
    sent.length = 0;
    player.record({ kind: 'stage', seat: 0, from: 'person', frame });
    return sent.length > 0;
  };
  return { player, children, troubles, showsSpeaker };
}

test('without node-av a player keeps the speaker, and hosts learn what to install', () => {
  const { children, troubles, showsSpeaker } = play(false);
  expect([showsSpeaker(), children, troubles]).toEqual([true, [], [expect.stringContaining('npm install')]]);
});

test('after a crash a player has the speaker until the process is back, which ends a minute after the last player', () => {
  const { player, children, troubles, showsSpeaker } = play(true);
  expect([showsSpeaker(), troubles]).toEqual([false, []]);
  children[0].emit('close', 1);
  expect([showsSpeaker(), children.length, troubles]).toEqual([true, 1, [expect.stringContaining('tried again')]]);
  vi.advanceTimersByTime(10_000);
  player.message({ type: 'pong' });
  expect(children[1].send.mock.calls.map(([{ type }]) => type)).toContain('news');
  player.close();
  vi.advanceTimersByTime(59_000);
  expect(children[1].kill).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1000);
  expect(children[1].kill).toHaveBeenCalled();
});
