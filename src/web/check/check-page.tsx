import { ArrowLeft, CircleAlert, CircleCheck, CircleDashed, CircleX, LoaderCircle } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { text } from '../text/index.ts';
import { CopyButton } from '../widgets/link-box.tsx';
import type { Check } from './check.ts';
import type { DeviceChecks } from './device-checks.ts';

const ICONS = { good: CircleCheck, limited: CircleAlert, bad: CircleX, untried: CircleDashed, running: LoaderCircle };

const words = text.check;
const OPENED_AT = `${new Date().toISOString().slice(0, 16).replace('T', ' ')} UTC`;

function Row({ check, children }: { check: Check; children: ComponentChildren }): JSX.Element {
  const { verdict, says, answer } = check.finding.value;
  const { name, start } = check.words;
  const Icon = ICONS[answer ? 'untried' : verdict];
  // One button changes its words, so that the keyboard's focus stays on it.
  const verb = answer ? words.yes : verdict === 'untried' ? start : words.again;
  return (
    <li class="check-row" data-verdict={answer ? 'untried' : verdict} aria-label={name}>
      <Icon role="img" aria-label={words.verdicts[verdict]} />
      <div class="check-words">
        <h2>{name}</h2>
        <p class={answer ? undefined : 'hint'} aria-live="polite">
          {says}
        </p>
      </div>
      {start && (
        <div class="check-actions">
          <button
            type="button"
            class="button"
            aria-disabled={verdict === 'running' && !answer}
            // The second click of a double click is no answer.
            onClick={({ detail }) => detail > 1 || (answer ? answer(true) : check.run())}
          >
            {verb}
          </button>
          {answer && (
            <button type="button" class="button" onClick={({ detail }) => detail > 1 || answer(false)}>
              {words.no}
            </button>
          )}
        </div>
      )}
      {children}
    </li>
  );
}

export function CheckPage({ checks, devices }: { checks: readonly Check[]; devices: DeviceChecks }): JSX.Element {
  const lines = checks.map(({ line }) => line);
  const report = [words.report.head({ host: location.host, at: OPENED_AT }), ...lines, navigator.userAgent].join('\n');
  return (
    <main class="check">
      <header>
        <p class="brand">{text.product}</p>
        {history.length > 1 && (
          <button type="button" class="button quiet" onClick={() => history.back()}>
            <ArrowLeft />
            {words.back}
          </button>
        )}
        <h1>{words.title}</h1>
        <p class="hint">{words.lead}</p>
      </header>
      <ul>
        {checks.map((check) => (
          <Row key={check.words.name} check={check}>
            {check.words === words.camera && (
              <video
                ref={devices.video}
                hidden={!devices.filming.value}
                aria-label={words.camera.picture}
                muted
                playsInline
              />
            )}
          </Row>
        ))}
      </ul>
      <section class="check-report" aria-label={words.report.title}>
        <div>
          <h2>{words.report.title}</h2>
          <p class="hint">{words.report.hint}</p>
        </div>
        <CopyButton url={report} noun={words.report.noun} />
        <pre>{report}</pre>
      </section>
    </main>
  );
}
