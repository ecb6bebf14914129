import { render } from 'preact';
import { guardHostSecrets } from '../host-secrets.ts';
import { refuseLongPastes } from '../ui/long-paste.ts';
import { guardPresses } from '../ui/press-guard.ts';
import { Home } from './home.tsx';
import { Operator } from './operator.ts';

guardHostSecrets(() => location.reload());
refuseLongPastes();
guardPresses(document);
render(<Home operator={new Operator()} />, document.body);
