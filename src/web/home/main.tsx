import { render } from 'preact';
import { guardHostSecrets } from '../door/host-secrets.ts';
import { readSignOn } from '../door/sign-in.ts';
import { keepFocus } from '../widgets/focus-keeper.ts';
import { refuseLongPastes } from '../widgets/long-paste.ts';
import { followKeyboard } from '../widgets/on-screen-keyboard.ts';
import { guardPresses } from '../widgets/press-guard.ts';
import { Account } from './account.ts';
import { Home } from './home.tsx';

guardHostSecrets(() => location.reload());
refuseLongPastes();
guardPresses(document);
keepFocus(document);
followKeyboard();
void readSignOn().then((signOn) => render(<Home account={new Account(signOn)} />, document.body));
