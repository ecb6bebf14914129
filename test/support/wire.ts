/** The bits above a seat's number, as docs/integrating/protocol.md gives them. */
export const SCREEN = 0x8000;
export const PRIVATE = 0x4000;

/** A voice or stage record with its seat as the wire has it. */
export function withBits({ from, to, ...record }) {
  if (!from) return record;
  return { ...record, seat: record.seat | (from === 'screen' ? SCREEN : 0) | (to === 'group' ? PRIVATE : 0) };
}
