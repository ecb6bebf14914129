/** A reporter that says why a test needed its second try. The default one drops the first try's error. */
export default class SecondTries {
  onTestCaseResult(test) {
    const { state, errors = [] } = test.result();
    if (state !== 'passed') return;
    for (const { message, stacks = [] } of errors) {
      const places = stacks.map(({ file, line }) => `\n    at ${file}:${line}`).join('');
      console.log(`The first try of "${test.fullName}" failed: ${message}${places}`);
    }
  }
}
