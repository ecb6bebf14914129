import type { Signal } from '../../protocol/talk.ts';

/** SVG paths in a square of 24. `shape` is filled with `colour`, and `glyph` is stroked over it as `SIGNAL_STROKE` says. */
export const SIGNAL_MARKS: Record<Signal, { readonly colour: string; readonly shape: string; readonly glyph: string }> =
  {
    yes: { colour: '#4fe08a', shape: 'M12 1a11 11 0 1 0 0 22a11 11 0 1 0 0-22z', glyph: 'M7 12.4l3.4 3.4l6.6-7.2' },
    no: {
      colour: '#ff5a52',
      shape:
        'M4.5 2h15a2.5 2.5 0 0 1 2.5 2.5v15a2.5 2.5 0 0 1-2.5 2.5h-15a2.5 2.5 0 0 1-2.5-2.5v-15a2.5 2.5 0 0 1 2.5-2.5z',
      glyph: 'M8 8l8 8M16 8l-8 8',
    },
    lost: {
      colour: '#dc9bff',
      shape: 'M12 0l12 12l-12 12l-12-12z',
      glyph: 'M9.4 9.6a2.7 2.7 0 1 1 4 2.3c-.9.5-1.4.9-1.4 1.7M12 17.2v.1',
    },
    slower: { colour: '#45c8ff', shape: 'M.5 2.5h23l-11.5 21z', glyph: 'M8.4 8l3.6 4.4l3.6-4.4' },
  };

/** With round ends and corners. */
export const SIGNAL_STROKE = { colour: '#17121c', width: 2.4 } as const;
