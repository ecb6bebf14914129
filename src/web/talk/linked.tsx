import type { JSX } from 'preact';
import { findAddresses } from './addresses.ts';

/** What someone wrote, as text, with its web addresses as links. */
export function Linked({ text }: { text: string }): JSX.Element {
  return (
    <>
      {findAddresses(text).map(({ text: piece, href }, i) =>
        href ? (
          <a key={i} class="address" href={href} target="_blank" rel="noopener noreferrer" dir="ltr">
            {piece}
          </a>
        ) : (
          piece
        ),
      )}
    </>
  );
}
