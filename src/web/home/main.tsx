import '../styles/base.css';
import '../styles/door.css';
import '../styles/panels.css';
import './home.css';
import { render } from 'preact';
import { Home } from './home.tsx';
import { Operator } from './operator.ts';

render(<Home operator={new Operator()} />, document.body);
