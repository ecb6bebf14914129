/** The thread that encodes a shared screen. */
import { NO_SHARE } from '../../../protocol/streams.ts';
import type { Feed } from '../../camera/messages.ts';
import { PulledFrames, StreamedFrames } from '../../camera/worker/frame-source.ts';
import { Port, pagePort } from '../../platform/port.ts';
import type { LinkToScreen, PageToScreen, ScreenToLink, ScreenToPage } from '../ports.ts';
import { ScreenSender } from './screen-sender.ts';

let link: Port<ScreenToLink, LinkToScreen>;
let sender: ScreenSender | undefined;
let share = NO_SHARE;

function open(feed: Feed, card: string): ScreenSender {
  const source = feed === 'pull' ? new PulledFrames(() => page.send('pull')) : new StreamedFrames(feed);
  const opened = new ScreenSender(
    source,
    card,
    (frame) => link.send(frame),
    (shown) => page.send({ shown }),
  );
  opened.follow(share);
  opened.run().catch((error) => {
    if (opened !== sender) return;
    console.error('Sharing the screen failed:', error);
    page.send('failed');
  });
  return opened;
}

function hear(message: LinkToScreen): void {
  if (message.type === 'share') share = message.share;
  if (!sender) return;
  if (message.type === 'share') sender.follow(share);
  else if (message.type === 'congested') sender.pacer.congested = message.congested;
  else sender.encoder.requestKey();
}

const page = pagePort<ScreenToPage, PageToScreen>((message) => {
  switch (message.type) {
    case 'link':
      link = new Port(message.port, hear);
      break;
    case 'feed':
      sender?.close();
      sender = message.feed ? open(message.feed, message.card) : undefined;
      break;
    case 'pulled':
      if (sender?.source instanceof PulledFrames) sender.source.receive(message.frame);
      else message.frame?.close();
      break;
  }
});
