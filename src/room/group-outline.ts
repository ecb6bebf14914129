/** The floor that a group takes up in the room. */
import { type Box, type Chair, HEAD } from './geometry.ts';
import { type Places, tileBox } from './places.ts';

/** Of a chair's width and of a row's depth, the part that is left between two groups. */
const APART = { across: 0.035, back: 0.06 } as const;

/** From above the head to under the name, which stands clear of the heads in front. */
function cellOf({ x, y, row: { scale, pitch, rise } }: Chair): Box {
  const bottom = y + Math.min(0.07 * scale, rise - HEAD.crown * scale);
  const top = Math.max(y - (HEAD.crown + 0.06) * scale, bottom - (1 - APART.back) * rise);
  const half = Math.min(pitch, 1.1 * scale) * (0.5 - APART.across);
  return { left: x - half, right: x + half, top, bottom };
}

const middleOf = ({ top, bottom }: Box): number => (top + bottom) / 2;
const areSideBySide = (a: Chair, b: Chair): boolean =>
  a.row.index === b.row.index && Math.abs(a.x - b.x) < 1.5 * a.row.pitch;

/** Boxes whose union is the group's patch: one for each person, and those that join people side by side or one behind another. */
export function patchOf(seats: readonly number[], places: Places): Box[] {
  const chairs = seats.flatMap((seat) => places.chairOf(seat) ?? []);
  const { tile } = places;
  const cells = chairs.map((chair) => {
    const cell = tile ? tileBox(chair, tile) : cellOf(chair);
    const beside = chairs.filter((other) => areSideBySide(chair, other)).map(({ x }) => x);
    return { ...cell, left: Math.min(cell.left, ...beside), right: Math.max(cell.right, ...beside) };
  });
  const links = cells.flatMap((a, i) =>
    cells.slice(0, i).flatMap((b, j): Box | [] => {
      const [left, right] = [Math.max(a.left, b.left), Math.min(a.right, b.right)];
      const [top, bottom] = [middleOf(a), middleOf(b)].sort((one, other) => one - other);
      return Math.abs(chairs[i].row.index - chairs[j].row.index) === 1 && left < right
        ? { left, right, top, bottom }
        : [];
    }),
  );
  return [...cells, ...links];
}
