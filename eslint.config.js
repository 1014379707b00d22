import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

// A folder may import from those after it. `motion` and `timecode` are peers.
const LAYERS = ['cli', 'ui', 'engine', 'devices', 'formats', 'motion', 'timecode', 'support'];
const PURE = ['formats', 'motion', 'timecode', 'support'];

const layerRules = LAYERS.map((layer, depth) => {
  const above = [...LAYERS.slice(0, depth), 'index\\.js'].join('|');
  const patterns = [
    { regex: `^(\\.\\./)+(${above})(/|$)`, message: `Imports point one way: ${LAYERS.join(' → ')}.` },
  ];
  const pure = PURE.includes(layer);
  if (pure) patterns.push({ regex: '^node:', message: `src/${layer} is pure; Node belongs in src/devices.` });
  return {
    files: [`src/${layer}/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-globals': pure ? ['error', 'Buffer', 'process'] : 'off',
    },
  };
});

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
  layerRules,
);
