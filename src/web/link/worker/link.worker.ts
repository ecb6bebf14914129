/** The thread of the socket and the voice codec. It draws nothing, so voice never waits for a picture. */
import { pagePort } from '../../platform/port.ts';
import type { Transformer } from '../../webrtc/ports.ts';
import type { LinkToPage, PageToLink } from '../ports.ts';
import { Link } from './link.ts';

let link: Link;

addEventListener('rtctransform', (event) => link.rtc.tap((event as Event & { transformer: Transformer }).transformer));

const page = pagePort<LinkToPage, PageToLink>((message) => {
  switch (message.type) {
    case 'ports':
      link = new Link(message.ports, (news) => page.send(news));
      break;
    case 'join':
      link.join(message.url, message.request, message.askedAt);
      break;
    case 'leave':
      link.leave(message.onPurpose);
      break;
    case 'request':
      link.request(message.request);
      break;
    case 'wishes':
      link.wish(message.wishes);
      break;
    case 'microphone':
      link.readMicrophone(message.samples);
      break;
    case 'outputLatency':
      link.outputLatencyMs = message.ms;
      break;
  }
});
