import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Rgba } from '../../codec/picture.ts';
import { drawChair } from '../../vision/chair.ts';
import { cssColour, PALETTES } from '../../vision/look.ts';
import { decor } from '../room/decor.ts';
import { text } from '../text/index.ts';
import type { Camera } from './camera.ts';
import { MIRROR_SIZE } from './messages.ts';

function paint(canvas: HTMLCanvasElement | null, { width, height, data }: Rgba): void {
  const pixels = new ImageData(width, height);
  pixels.data.set(data);
  canvas?.getContext('2d')?.putImageData(pixels, 0, 0);
}

/** The attendee's seat as others see it, flipped. `children` stand in whenever others get no picture. */
export function Mirror({ camera, children }: { camera: Camera; children?: ComponentChildren }): JSX.Element {
  const { status, progress, present, cutOff, training } = camera.state.value;
  const chair = useRef<HTMLCanvasElement>(null);
  const person = useRef<HTMLCanvasElement>(null);
  const [painted, setPainted] = useState(false);
  const live = status === 'live';

  useLayoutEffect(
    () => decor.subscribe((now) => paint(chair.current, drawChair(MIRROR_SIZE.width, MIRROR_SIZE.height, now))),
    [],
  );
  useLayoutEffect(() => {
    setPainted(false);
    if (!live) return;
    return camera.watchMirror((portrait) => {
      paint(person.current, portrait);
      setPainted(true);
    });
  }, [camera, live]);

  const showing = live && painted;
  return (
    <div class="camera-mirror" style={{ background: cssColour(PALETTES[decor.value.look].shadow) }}>
      <div class="camera-mirror-seat" role="img" aria-label={text.camera.mirror.label} hidden={!showing}>
        <canvas ref={chair} {...MIRROR_SIZE} />
        <canvas ref={person} {...MIRROR_SIZE} />
      </div>
      {!showing && status !== 'training' && <div class="camera-mirror-stand-in">{children}</div>}
      {status === 'training' && (
        <div class="camera-mirror-stand-in" aria-hidden="true">
          {training.step === 'countdown' ? (
            <span class="camera-count">{training.seconds}</span>
          ) : (
            text.camera.mirror.looking
          )}
        </div>
      )}
      {status === 'loading' && (
        <div class="camera-mirror-caption">
          <span aria-hidden="true">{text.camera.mirror.loading}</span>
          <progress class="camera-progress" aria-label={text.camera.mirror.loading} value={progress} />
        </div>
      )}
      {showing && !present && <div class="camera-mirror-caption">{text.camera.mirror.nobody}</div>}
      {showing && cutOff && (
        <div class="camera-mirror-caption" role="status">
          {text.camera.mirror.cutOff[cutOff]}
        </div>
      )}
    </div>
  );
}
