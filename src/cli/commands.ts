import type { Command } from 'commander';

interface CommandModule {
  register: (program: Command) => void;
}

export const CONSOLE = (): Promise<CommandModule> => import('./console.js');

export const RUN_AN_ENGINE = ['demo', 'record', 'play', 'serve'];

/** These tell of the other commands' options, so all must be loaded for them. */
export const TELL_OF_ALL = ['completion', 'help'];

/** Help lists the commands in this order. Their summaries are here so that it need not load them. */
export const COMMANDS = new Map<string, { load: () => Promise<CommandModule>; summary: string }>([
  [
    'demo',
    {
      load: () => import('./demo.js'),
      summary: 'the console on a simulated quartet; without a terminal, records and verifies a short take',
    },
  ],
  [
    'init',
    {
      load: () => import('./init.js'),
      summary: "write a commented session file from this PC's devices, or a rig's server configuration",
    },
  ],
  [
    'devices',
    {
      load: () => import('./devices.js'),
      summary: "list this PC's devices, or what a search of the network finds",
    },
  ],
  [
    'doctor',
    { load: () => import('./doctor.js'), summary: "check a session's tools, devices, timecode and disks" },
  ],
  ['record', { load: () => import('./record.js'), summary: 'record one take, without the console' }],
  [
    'play',
    {
      load: () => import('./play.js'),
      summary: 'play a take, or a file of motion, sound or video, with regenerated LTC',
    },
  ],
  [
    'serve',
    {
      load: () => import('./serve.js'),
      summary: 'run the engine alone, for systemd; its log goes to standard error',
    },
  ],
  ['attach', { load: () => import('./attach.js'), summary: 'show the console of a running engine' }],
  [
    'listen',
    {
      load: () => import('./listen.js'),
      summary: "write a running engine's live sound to standard output, as WAV",
    },
  ],
  [
    'ctl',
    {
      load: () => import('./ctl.js'),
      summary: 'send one command to a running engine, or to every PC of a rig',
    },
  ],
  ['rig', { load: () => import('./rig.js'), summary: 'show the console on every PC of a rig' }],
  [
    'collect',
    {
      load: () => import('./collect.js'),
      summary: 'gather a take or all takes from all PCs with rsync, and verify them',
    },
  ],
  [
    'export',
    {
      load: () => import('./export.js'),
      summary: 'hand over a folder of takes: verified, aligned, and ready for ELAN, Praat and Python',
    },
  ],
  ['report', { load: () => import('./report.js'), summary: 'list a folder of takes' }],
  [
    'verify',
    {
      load: () => import('./verify.js'),
      summary: "check a take's files, timecode and missing time; exits 1 on damage",
    },
  ],
  [
    'recover',
    { load: () => import('./recover.js'), summary: 'finish a take that was cut off; nothing is discarded' },
  ],
  [
    'align',
    {
      load: () => import('./align.js'),
      summary: 'write the common span of takes and loose files on one timeline',
    },
  ],
  [
    'clap',
    {
      load: () => import('./clap.js'),
      summary: 'measure how late each input has a clap, and give the offset to set',
    },
  ],
  [
    'review',
    {
      load: () => import('./review.js'),
      summary: 'write one video of a whole take: cameras, figures, waveforms, sensors and marks',
    },
  ],
  [
    'analyze',
    {
      load: () => import('./analyze.js'),
      summary: 'measure the performers and the group, and find who leads',
    },
  ],
  [
    'info',
    {
      load: () => import('./info.js'),
      summary: 'say what is in a file of sound, video, motion or XDF, or in a take',
    },
  ],
  [
    'frames',
    {
      load: () => import('./frames.js'),
      summary: 'show the values at a position in a TSV, C3D, CSV or TRC file',
    },
  ],
  [
    'convert',
    { load: () => import('./convert.js'), summary: 'go between TSV, C3D, CSV, TRC and SIEMPRE WAV' },
  ],
  ['ltc', { load: () => import('./ltc.js'), summary: 'read or make linear timecode in a file' }],
  ['sim', { load: () => import('./sim.js'), summary: 'simulate a device or a lab, to rehearse without it' }],
  [
    'completion',
    {
      load: () => import('./completion.js'),
      summary: 'print a script that completes commands and options with Tab',
    },
  ],
  ['help', { load: () => import('./help.js'), summary: "show a command's options and an example" }],
]);
