/** Each script is written from the commands' own options, and calls no program when Tab is pressed. */
import { Argument, type Command } from 'commander';
import { everyCommand } from './command-tree.js';

interface Choice {
  readonly word: string;
  readonly description: string;
}

/** This is what may follow the words that name a command. */
interface Page {
  readonly path: string;
  readonly words: readonly Choice[];
  /** The words are an argument's choices, which may follow flags. A command's name may not. */
  readonly isArgument: boolean;
  readonly takesFiles: boolean;
  /** `values` is undefined for a flag that takes none, and empty for one that takes any. */
  readonly flags: readonly (Choice & { readonly values: readonly string[] | undefined })[];
}

function pagesOf(program: Command): Page[] {
  return everyCommand(program).map(([path, command]) => {
    const [first] = command.registeredArguments;
    const commands = (path === 'help' ? program : command).commands;
    const words = [
      ...commands.map((one) => ({ word: one.name(), description: one.description() })),
      ...(first?.argChoices ?? []).map((word) => ({ word, description: '' })),
    ];
    const flags = command
      .createHelp()
      .visibleOptions(command)
      .map(({ long = '', description, required, argChoices = [] }) => ({
        word: long,
        description,
        values: required ? argChoices : undefined,
      }));
    const takesFiles = first !== undefined && (path === '' || words.length === 0);
    return { path, words, isArgument: first?.argChoices !== undefined, flags, takesFiles };
  });
}

const posixQuoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
const fishQuoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;
const listOf = (choices: readonly Choice[]): string => choices.map(({ word }) => word).join(' ');

/** bash and zsh share this much: `command` is found from the words so far, and `rest` is 1 once its words are past. */
function findingCommand(pages: readonly Page[], typed: string): string {
  const paths = pages.slice(1).map(({ path }) => posixQuoted(path));
  const chosen = pages
    .filter(({ isArgument }) => isArgument)
    .map(({ path, words }) => {
      const choices = words.map(({ word }) => word).join('|');
      return `      0\\ ${posixQuoted(`${path} `)}*) case "$word" in ${choices}) rest=1 ;; esac ;;\n`;
    });
  return `  local command='' rest=0 word
  for word in ${typed}; do
    case "$rest\${command:+ $command} $word" in
      ${paths.map((path) => `0\\ ${path}`).join('|')}) command="\${command:+$command }$word" ;;
${chosen.join('')}      *) rest=1 ;;
    esac
  done`;
}

interface Dialect {
  readonly previous: string;
  readonly current: string;
  readonly files: string;
  offer(choices: readonly Choice[]): string;
}

function cases(pages: readonly Page[], dialect: Dialect): string {
  const { previous, current, files } = dialect;
  const values = pages.flatMap(({ path, flags }) =>
    flags.flatMap(({ word, values }) => {
      const offer = values?.length ? dialect.offer(values.map((word) => ({ word, description: '' }))) : files;
      return values ? `    ${posixQuoted(`${path} ${word}`)}) ${offer}; return ;;` : [];
    }),
  );
  const rest = pages.flatMap(({ path, words, flags, takesFiles }) => [
    `    ${posixQuoted(`${path} -`)}*) ${dialect.offer(flags)} ;;`,
    `    ${posixQuoted(`${path} /`)}*) ${[
      ...(words.length > 0 ? [`((rest)) || ${dialect.offer(words)}`] : []),
      takesFiles ? files : ':',
    ].join('; ')} ;;`,
  ]);
  return `  case "$command ${previous}" in
${values.join('\n')}
  esac
  [[ ${current} == -* ]] && word=- || word=/
  case "$command $word" in
${rest.join('\n')}
  esac`;
}

function bash(pages: readonly Page[]): string {
  const dialect: Dialect = {
    previous: '$3',
    current: '$2',
    files: 'compopt -o default',
    offer: (choices) => `COMPREPLY=($(compgen -W '${listOf(choices)}' -- "$2"))`,
  };
  return `_siempre() {
${findingCommand(pages, '"${COMP_WORDS[@]:1:COMP_CWORD-1}"')}
${cases(pages, dialect)}
  # bash looks for files only where no command fits, and session.toml begins as serve does.
  if [[ -z $command && $word == / && \${#COMPREPLY[@]} != 0 ]]; then
    while IFS= read -r word; do
      COMPREPLY+=("$word")
      compopt -o filenames
    done < <(compgen -f -X '!*.toml' -- "$2")
  fi
}
complete -F _siempre siempre
`;
}

function zsh(pages: readonly Page[]): string {
  const described = ({ word, description }: Choice): string =>
    posixQuoted(description ? `${word}:${description}` : word);
  const dialect: Dialect = {
    previous: '$words[CURRENT-1]',
    current: '$words[CURRENT]',
    files: '_files',
    offer: (choices) => `_siempre_offer ${choices.map(described).join(' ')}`,
  };
  return `_siempre_offer() {
  local -a choices=("$@")
  _describe siempre choices
}
_siempre() {
${findingCommand(pages, '${words[2,CURRENT-1]}')}
${cases(pages, dialect)}
}
(( $+functions[compdef] )) || { autoload -U compinit && compinit }
compdef _siempre siempre
`;
}

function fish(pages: readonly Page[]): string {
  const lines = pages.flatMap(({ path, words, isArgument, flags, takesFiles }) => {
    const when = (test: string, more = ''): string =>
      `complete -c siempre -n ${fishQuoted(`${test} "${path}"${more}`)}`;
    const whenWordIsDue = isArgument
      ? when('__siempre_is_in', `; and not __fish_seen_subcommand_from ${listOf(words)}`)
      : when('__siempre_is_just');
    return [
      ...words.map(({ word, description }) => `${whenWordIsDue} -a ${word} -d ${fishQuoted(description)}`),
      ...(takesFiles ? [`${when('__siempre_is_in')} -F`] : []),
      ...flags.map(({ word, description, values }) => {
        const value = values && (values.length > 0 ? ` -x -a '${values.join(' ')}'` : ' -r -F');
        return `${when('__siempre_is_in')} -l ${word.slice(2)}${value ?? ''} -d ${fishQuoted(description)}`;
      }),
    ];
  });
  return `function __siempre_is_just
    set -l typed (commandline -opc)
    test "$typed[2..]" = "$argv"
end
function __siempre_is_in
    set -l command
    for word in (commandline -opc)[2..]
        contains -- (string join ' ' -- $command $word) ${pages
          .slice(1)
          .map(({ path }) => fishQuoted(path))
          .join(' ')}; or break
        set -a command $word
    end
    test "$command" = "$argv"
end
complete -c siempre -f
${lines.join('\n')}
`;
}

const SCRIPTS = { bash, zsh, fish };

export function register(program: Command): void {
  program
    .command('completion')
    .addArgument(new Argument('<SHELL>', 'the shell').choices(Object.keys(SCRIPTS)))
    .action((shell: keyof typeof SCRIPTS) => void process.stdout.write(SCRIPTS[shell](pagesOf(program))));
}
