/** The sentences in the node's source that a person may come to read on the page. */
import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';

const READ_BY_PEOPLE = new RegExp(
  `^(${[
    'hall/',
    'files/',
    'class-list/(people|match|tables)',
    'protocol/rights',
    'bridges/(slides/|captions/|recorder/recording|rtp/settings)',
    'server/(accounts/accounts|api/|decks/|file-reader/|jobs/|live/|recordings/|upkeep/)',
    'server/(cluster/(pending-commands|presence-sync)|http/request-limits)',
  ].join('|')})`,
);
/** These speak to a program's author, or to the operator's log. */
const FOR_PROGRAMS =
  /^server\/(api\/(access|class-list|errors|openapi|route)|jobs\/dial-in|live\/(.*metrics|peer|connection))\.ts$/;
const PROPERTIES_FOR_PROGRAMS = /^(summary|description|help)$/;

/** It stands for whatever is set into a template. */
export const GAP = '\0';

function isForPrograms(node) {
  if (ts.isPropertyAssignment(node)) return PROPERTIES_FOR_PROGRAMS.test(node.name.getText());
  if (!ts.isCallExpression(node) && !ts.isNewExpression(node)) return false;
  if (/(\.describe|\blog(\.\w+)?)$/.test(node.expression.getText())) return true;
  if (node.expression.getText() === 'DeckRefusal') return false;
  return node.arguments?.some((argument) => /^'(malformed|bad-slice|timeout)'$/.test(argument.getText()));
}

function literalsIn(node, found, all) {
  if (!all && isForPrograms(node)) return found;
  if (ts.isStringLiteralLike(node)) found.push(node.text);
  if (ts.isTemplateExpression(node))
    found.push([node.head, ...node.templateSpans.map(({ literal }) => literal)].map(({ text }) => text).join(GAP));
  ts.forEachChild(node, (child) => void literalsIn(child, found, all));
  return found;
}

const files = readdirSync('src', { recursive: true })
  .filter((name) => /^(hall|files|class-list|protocol|bridges|server)\/.*\.ts$/.test(name))
  .sort()
  .map((name) => ts.createSourceFile(name, readFileSync(`src/${name}`, 'utf8'), ts.ScriptTarget.Latest, true));

export const everyLiteral = files.flatMap((file) => literalsIn(file, [], true));

export const readByPeople = files
  .filter(({ fileName }) => READ_BY_PEOPLE.test(fileName) && !FOR_PROGRAMS.test(fileName))
  .flatMap((file) => literalsIn(file, [], false).map((literal) => ({ file: file.fileName, literal })))
  .filter(({ literal }) => /[a-z] [a-z].*\.( \0)?$/i.test(literal));
