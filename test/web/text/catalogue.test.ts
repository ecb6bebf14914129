import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { text, wordRefusal } from '../../../src/web/text/index.ts';

const WEB = join(import.meta.dirname, '../../../src/web');
/** Attributes and properties that are shown or read out, those of our own components included. */
const SHOWN =
  /^(aria-(label|description|valuetext|roledescription)|ariaLabel|title|placeholder|alt|textContent|label|hint|says|advice|verb|caption)$/;
const CHOICES = [ts.SyntaxKind.BarBarToken, ts.SyntaxKind.QuestionQuestionToken, ts.SyntaxKind.PlusToken];

/** The literals that an expression may come to. */
function literalsOf(node) {
  if (!node) return [];
  if (ts.isStringLiteralLike(node)) return [node.text];
  if (ts.isJsxExpression(node) || ts.isParenthesizedExpression(node)) return literalsOf(node.expression);
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(literalsOf);
  if (ts.isTemplateExpression(node)) {
    return [
      node.head.text,
      ...node.templateSpans.flatMap((span) => [...literalsOf(span.expression), span.literal.text]),
    ];
  }
  if (!ts.isBinaryExpression(node)) return [];
  if (node.operatorToken.kind === ts.SyntaxKind.AmpersandAmpersandToken) return literalsOf(node.right);
  return CHOICES.includes(node.operatorToken.kind) ? [node.left, node.right].flatMap(literalsOf) : [];
}

function shownBy(node) {
  if (ts.isJsxText(node)) return [node.text];
  if (ts.isJsxExpression(node) && !ts.isJsxAttribute(node.parent)) return literalsOf(node);
  if (ts.isJsxAttribute(node) && SHOWN.test(node.name.getText())) return literalsOf(node.initializer);
  const assigns = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken;
  const shows = assigns && ts.isPropertyAccessExpression(node.left) && SHOWN.test(node.left.name.text);
  return shows ? literalsOf(node.right) : [];
}

function strayWords(name, source) {
  const file = ts.createSourceFile(name, source, ts.ScriptTarget.Latest, true);
  const found = [];
  const visit = (node) => {
    for (const words of shownBy(node).filter((literal) => /\p{L}/u.test(literal))) {
      found.push(`${name}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1} ${words.trim()}`);
    }
    ts.forEachChild(node, visit);
  };
  visit(file);
  return found;
}

test('words are found wherever a component can show them', () => {
  const source = `<p class="hint" title="One" aria-label={on ? 'Two' : text.off}>Three · {n > 1 && \`\${n} four\`}{text.x}</p>;
    document.title = name || 'Five';`;
  expect(strayWords('a.tsx', source)).toEqual(
    ['1 One', '1 Two', '1 Three ·', '1 four', '2 Five'].map((found) => `a.tsx:${found}`),
  );
});

test('the page has no words outside the catalogue', () => {
  const names = readdirSync(WEB, { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  expect(names).toContain('main.tsx');
  expect(names.flatMap((name) => strayWords(name, readFileSync(join(WEB, name), 'utf8')))).toEqual([]);
});

test('a refusal is worded by its code, or else as the node put it', () => {
  expect(wordRefusal('internal', 'Its log says why.')).toBe(text.refusals.internal);
  for (const code of ['locked', 'a-later-code', 'constructor']) expect(wordRefusal(code, 'As sent.')).toBe('As sent.');
});
