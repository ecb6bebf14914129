import '../styles/base.css';
import { render } from 'preact';

render(
  <main class="message-page">
    <h1>Amphitheater</h1>
    <p>To join a meeting, open the link that your host sent you.</p>
  </main>,
  document.body,
);
