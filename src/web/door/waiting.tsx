import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Visit } from '../link/visit.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';

const words = text.door.waiting;

function reasonOf({ unavailable, door, hall }: Visit): { title: string; hint: string } {
  if (unavailable.value) return { title: words.room.title, hint: words.room.hint({ why: unavailable.value }) };
  return door.closed.value ? { ...words.closed, hint: words.closed.hint({ lobby: hall.value.lobby }) } : words.lobby;
}

/** In place of the door's form. A seat comes with no further click, so it says how the attendee will come in. */
export function Waiting({ app: { visit, cameraDevice } }: { app: App }): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  const { title, hint } = reasonOf(visit);
  useEffect(() => heading.current?.focus(), [title]);
  return (
    <div class="door-form door-lobby">
      <h2 ref={heading} tabIndex={-1}>
        {title}
      </h2>
      <p class="hint">{hint}</p>
      <p class="door-arrival" role="status">
        {cameraDevice.wanted.value && !cameraDevice.problem ? words.withCamera : words.withoutCamera}
      </p>
      <button type="button" class="button" onClick={() => visit.leave('')}>
        {words.stop}
      </button>
      {visit.phase.value === 'reconnecting' && !visit.unavailable.value && (
        <p class="hint" role="status">
          {text.status.reconnecting}
        </p>
      )}
    </div>
  );
}
