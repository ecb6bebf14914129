/** Points as x, y, x, y… The canvas fills them as a closed polygon. */
export type Path = readonly number[];

/** Straight pieces between two points of a curve: smooth at the size of the stage. */
const STEPS = 4;

/** A Catmull-Rom curve through the points. A point given twice is a corner. */
function curve(points: Path, closed: boolean): number[] {
  const count = points.length / 2;
  const at = (i: number): number => 2 * (closed ? (i + count) % count : Math.min(count - 1, Math.max(0, i)));
  const out: number[] = [];
  for (let i = 0; i < (closed ? count : count - 1); i++) {
    const [a, b, c, d] = [at(i - 1), at(i), at(i + 1), at(i + 2)];
    if (points[b] === points[c] && points[b + 1] === points[c + 1]) continue;
    for (let step = 0; step < STEPS; step++) {
      const t = step / STEPS;
      const wa = t * (t * (1 - t / 2) - 0.5);
      const wc = t * (t * (2 - 1.5 * t) + 0.5);
      const wd = (t * t * (t - 1)) / 2;
      const wb = 1 - wa - wc - wd;
      out.push(
        wa * points[a] + wb * points[b] + wc * points[c] + wd * points[d],
        wa * points[a + 1] + wb * points[b + 1] + wc * points[c + 1] + wd * points[d + 1],
      );
    }
  }
  if (!closed) out.push(points[2 * count - 2], points[2 * count - 1]);
  return out;
}

/** A smooth closed outline through the points. A point given twice is a corner. */
export function blob(points: Path): Path {
  return curve(points, true);
}

/** A smooth open line through the points. */
export function trace(points: Path): Path {
  return curve(points, false);
}

/** The outline of a brush stroke through the points, whose width runs from `start` by `middle` to `end`. */
export function stroke(points: Path, start: number, middle = start, end = start): Path {
  const line = trace(points);
  const last = line.length - 2;
  const out = new Array<number>(2 * line.length + 4).fill(0.5);
  for (let i = 0; i <= last; i += 2) {
    const [before, after] = [Math.max(0, i - 2), Math.min(last, i + 2)];
    const dx = line[after] - line[before];
    const dy = line[after + 1] - line[before + 1];
    const t = (2 * i) / last - 1;
    const reach = (middle + ((t < 0 ? start : end) - middle) * t * t) / 2 / Math.sqrt(dx * dx + dy * dy);
    const back = 2 * last + 4 - i;
    out[i] = line[i] + dy * reach;
    out[i + 1] = line[i + 1] - dx * reach;
    out[back] = line[i] - dy * reach;
    out[back + 1] = line[i + 1] + dx * reach;
    if (i === 0 || i === last) {
      const [tip, outward] = i === 0 ? [out.length - 2, -0.8] : [last + 2, 0.8];
      out[tip] = line[i] + dx * reach * outward;
      out[tip + 1] = line[i + 1] + dy * reach * outward;
    }
  }
  return out;
}

export function oval(x: number, y: number, rx: number, ry = rx): Path {
  const sides = Math.ceil(9 + Math.max(rx, ry));
  const out: number[] = [];
  for (let i = 0; i < sides; i++) {
    const angle = (2 * Math.PI * i) / sides;
    out.push(x + rx * Math.cos(angle), y + ry * Math.sin(angle));
  }
  return out;
}

export function moved(path: Path, dx: number, dy: number): Path {
  return path.map((value, i) => value + (i % 2 ? dy : dx));
}

/** Mirrored about x = 0 when `side` is -1. */
export function sided(path: Path, side: number): Path {
  return side > 0 ? path : path.map((value, i) => (i % 2 ? value : -value));
}

/** The points and then their mirror image, backwards. Points on the axis are not repeated. */
export function symmetric(half: Path): Path {
  const out = [...half];
  for (let i = half.length - 2; i >= 0; i -= 2) if (half[i] !== 0) out.push(-half[i], half[i + 1]);
  return out;
}

/** A shape and its mirror image. */
export function pair(path: Path): Path[] {
  return [path, sided(path, -1)];
}

const parsed = new Map<string, Path>();

/** A literal drawing, written as "x,y x,y…". A trailing ! marks a corner. */
export function points(text: string): Path {
  let path = parsed.get(text);
  if (!path) {
    path = text.split(' ').flatMap((point) => {
      const xy = point.replace('!', '').split(',').map(Number);
      return point.endsWith('!') ? [...xy, ...xy] : xy;
    });
    parsed.set(text, path);
  }
  return path;
}
