/** The floor that a group takes up in the room. */
import { type Box, type Chair, HEAD } from './geometry.ts';
import { type Places, tileBox } from './places.ts';

/** Of a chair's width and of a row's depth, the part that is left between two groups. */
const APART = { across: 0.07, back: 0.06 } as const;

/** From the crown down to the next row's heads, or to the desk. */
function cellOf({ x, y, row: { scale, pitch, rise } }: Chair): Box {
  const top = y - (HEAD.crown + 0.03) * scale;
  const half = Math.min(pitch, 1.1 * scale) * (0.5 - APART.across);
  return { left: x - half, right: x + half, top, bottom: Math.min(top + (1 - APART.back) * rise, y + 0.08 * scale) };
}

/** Boxes whose union is the group's patch: one for each person, and one between each two who sit side by side or one behind the other. */
export function patchOf(seats: readonly number[], places: Places): Box[] {
  const chairs = seats.flatMap((seat) => places.chairOf(seat) ?? []);
  const { tile } = places;
  const cells = chairs.map((chair) => (tile ? tileBox(chair, tile) : cellOf(chair)));
  const links = chairs.flatMap((one, i) =>
    chairs.slice(0, i).flatMap((other, j): Box | [] => {
      const [a, b] = [cells[i], cells[j]];
      const [rows, across] = [Math.abs(one.row.index - other.row.index), Math.abs(one.x - other.x) / one.row.pitch];
      const [left, right] = [Math.max(a.left, b.left), Math.min(a.right, b.right)];
      const [top, bottom] = [Math.max(a.top, b.top), Math.min(a.bottom, b.bottom)];
      const [middleX, middleY] = [[one.x, other.x], [a, b].map((cell) => (cell.top + cell.bottom) / 2)];
      if (rows === 0 && across < 1.5) return { left: Math.min(...middleX), right: Math.max(...middleX), top, bottom };
      return rows === 1 && left < right ? { left, right, top: Math.min(...middleY), bottom: Math.max(...middleY) } : [];
    }),
  );
  return [...cells, ...links];
}
