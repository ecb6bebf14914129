interface Transformer {
  readonly readable: ReadableStream<RTCEncodedVideoFrame>;
  readonly writable: WritableStream<RTCEncodedVideoFrame>;
}

/** Inside a worker: takes the frames of each encoded transform that the page gives it. One that is not passed on is dropped. */
export function onEncodedFrames(take: (frame: RTCEncodedVideoFrame, passOn: () => void) => void): void {
  addEventListener('rtctransform', async (event) => {
    const { readable, writable } = (event as Event & { transformer: Transformer }).transformer;
    const [reader, writer] = [readable.getReader(), writable.getWriter()];
    // Either stream fails only when its connection has gone.
    const next = (): Promise<RTCEncodedVideoFrame | undefined> =>
      reader.read().then(
        ({ value }) => value,
        () => undefined,
      );
    for (let frame = await next(); frame; frame = await next()) {
      const taken = frame;
      take(taken, () => void writer.write(taken).catch(() => {}));
    }
  });
}
