import type { Look } from '../../protocol/hall-info.ts';
import { curtainStops, deskStops, stageAccents } from '../../room/stage-finish.ts';
import { PALETTES } from '../../vision/look.ts';

const FOLD_REM = 2.1;

/** The custom properties by which the stage's styles follow a look. */
export function stageColours(look: Look): Record<string, string> {
  const palette = PALETTES[look];
  const folds = curtainStops(palette).map(([at, colour]) => `${colour} ${at * FOLD_REM}rem`);
  const wood = deskStops(palette).map(([at, colour]) => `${colour} ${100 * at}%`);
  const { trim, plate, glow } = stageAccents(palette);
  return {
    '--curtain': `repeating-linear-gradient(90deg, ${folds.join()})`,
    '--wood': `linear-gradient(${wood.join()})`,
    '--trim': trim,
    '--plate': plate,
    '--glow': glow,
  };
}
