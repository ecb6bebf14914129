import { render } from 'preact';
import { guardHostSecrets } from '../door/host-secrets.ts';
import { keepFocus } from '../widgets/focus-keeper.ts';
import { refuseLongPastes } from '../widgets/long-paste.ts';
import { followKeyboard } from '../widgets/on-screen-keyboard.ts';
import { guardPresses } from '../widgets/press-guard.ts';
import { Home } from './home.tsx';
import { Operator } from './operator.ts';

guardHostSecrets(() => location.reload());
refuseLongPastes();
guardPresses(document);
keepFocus(document);
followKeyboard();
render(<Home operator={new Operator()} />, document.body);
