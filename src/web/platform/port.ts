/** One end of a channel between threads, with the types of what it sends and receives. */
export class Port<Out, In> {
  readonly #end: MessagePort | Worker;

  constructor(end: MessagePort | Worker, receive: (message: In) => void) {
    this.#end = end;
    end.onmessage = ({ data }: MessageEvent<In>) => receive(data);
  }

  send(message: Out, transfer: Transferable[] = []): void {
    this.#end.postMessage(message, transfer);
  }
}

/** Inside a worker: its channel to the page. */
export function pagePort<Out, In>(receive: (message: In) => void): Port<Out, In> {
  return new Port(self as unknown as Worker, receive);
}
