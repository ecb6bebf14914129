import { render } from 'preact';
import { Home } from './home.tsx';
import { Operator } from './operator.ts';

render(<Home operator={new Operator()} />, document.body);
