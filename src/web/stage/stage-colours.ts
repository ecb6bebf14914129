import type { Look } from '../../protocol/hall-info.ts';
import { PALETTES } from '../../vision/look.ts';

/** The custom properties by which the stage's styles follow a look. */
export function stageColours(look: Look): Record<string, string> {
  const { curtain, desk, panel, plinth, lamp } = PALETTES[look];
  const [fold, crest, side] = curtain;
  const [farEdge, top, nearEdge, , under] = desk;
  const foot = `color-mix(in srgb, ${panel}, ${plinth})`;
  return {
    '--curtain': `repeating-linear-gradient(90deg, ${fold} 0, ${crest} 0.9rem, ${side} 1.5rem, ${fold} 2.1rem)`,
    '--wood': `linear-gradient(${nearEdge}, ${top} 6%, ${farEdge} 13%, ${under} 15%, ${panel} 30%, ${foot} 92%, ${plinth})`,
    '--trim': `${farEdge}aa`,
    '--plate': plinth,
    '--glow': `${lamp}2b`,
  };
}
