/** The inner loops of `../sprite.ts` and `../people-layer.ts`, in AssemblyScript. */
import { cut } from './cut.ts';
import { draw, setDesk, setLayer, setSides } from './draw.ts';
import { firstFreeByte, halve, pixelsStart, spansStart } from './sprite.ts';

export { cut, draw, firstFreeByte, halve, pixelsStart, setDesk, setLayer, setSides, spansStart };
