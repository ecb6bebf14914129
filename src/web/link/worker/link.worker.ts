/** The thread of the socket and the voice codec. It draws nothing, so voice never waits for a picture. */
import { pagePort } from '../../platform/port.ts';
import type { Transformer } from '../../webrtc/ports.ts';
import type { LinkToPage, PageToLink } from '../ports.ts';
import { Link } from './link.ts';

let link: Link;

addEventListener('rtctransform', (event) => link.rtc.tap((event as Event & { transformer: Transformer }).transformer));

const page = pagePort<LinkToPage, PageToLink>((message) => {
  if (message.type === 'ports') link = new Link(message.ports, (news) => page.send(news));
  else link.fromPage(message);
});
