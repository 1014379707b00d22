import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

// The direction of imports is held by .dependency-cruiser.js.
const pureLayers = {
  files: ['src/{formats,motion,timecode,support}/**'],
  rules: {
    'no-restricted-imports': [
      'error',
      { patterns: [{ regex: '^node:', message: 'Node belongs in src/devices.' }] },
    ],
    'no-restricted-globals': ['error', 'Buffer', 'process'],
  },
};

const REAL_TIME = 'Take logic runs on the time and disk that it is handed.';
const handedTime = {
  files: ['src/{engine,rig}/**'],

  rules: {
    'no-restricted-globals': [
      'error',
      ...['setTimeout', 'setInterval', 'setImmediate'].map((name) => ({ name, message: REAL_TIME })),
    ],
    'no-restricted-imports': ['error', { patterns: [{ regex: '^node:timers', message: REAL_TIME }] }],
    'no-restricted-syntax': [
      'error',
      {
        selector:
          'MemberExpression[object.name=/^(systemTime|systemDisk|Date)$/], NewExpression[callee.name="Date"][arguments.length=0]',
        message: REAL_TIME,
      },
    ],
  },
};

export default ts.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**/*.{ts,tsx}'], extends: [ts.configs.recommended], rules: { 'no-undef': 'error' } },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      // Sample loops index typed arrays within bounds that the compiler cannot see.
      '@typescript-eslint/no-non-null-assertion': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
    },
  },
  // AssemblyScript's own compiler checks the types there.
  { files: ['kernels/*.ts'], extends: [ts.configs.recommended] },
  pureLayers,
  handedTime,
);
