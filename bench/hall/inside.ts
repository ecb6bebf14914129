/** A lecturer and a class, in a process that a stampede of visitors does not hold up. It prints their voice's delay when its input ends. */
import { text } from 'node:stream/consumers';
import { lecturer, spread } from '../support/lecture.ts';
import { Rig } from '../support/rig.ts';
import { watchesIn } from './event.ts';

const [hostUrl, inviteUrl, size] = process.argv.slice(2);
await Rig.run(async (rig) => {
  await lecturer(rig, hostUrl);
  const { tally } = await rig.crowd(inviteUrl, { size: Number(size), watching: watchesIn(Number(size)) });
  const delays: number[] = [];
  tally.onVoice = (_, capturedAt) => delays.push(performance.now() - capturedAt);
  console.log('seated');
  await text(process.stdin);
  console.log(JSON.stringify(spread(delays)));
});
