/** Writes the simulator's answer to `GetParameters`, with the elements that Qualisys's own clients insist on. */
import type { MotionLayout } from '../../motion/model.js';
import type { FrameRate } from '../../timecode/rate.js';
import { escapeXml } from '../xml.js';
import { boardsOf } from './setup.js';

const GREEN = 0x00ff00;
const NEW_BODIES_VERSION = 21;

const tag = (name: string, ...inner: string[]): string => `<${name}>${inner.join('')}</${name}>`;
const leaves = (values: Record<string, string | number | boolean>): string =>
  Object.entries(values)
    .map(([name, value]) => tag(name, escapeXml(String(value))))
    .join('');
const off = (names: string): string => names.replace(/(\w+) ?/g, (_, name: string) => tag(name, 'false'));

function general({ rate }: MotionLayout, fps: FrameRate | undefined): string {
  const live = leaves({ Tracking: '3D' }) + off('PreProcessing2D AIM Track6DOF ForceData GazeVector');
  const stored = live + off('TwinSystemMerge SplineFill ExportTSV ExportC3D ExportMatlabFile ExportAviFile');
  const timeBase = leaves({
    Enabled: false,
    Signal_Source: 'Control port',
    Signal_Mode: 'Periodic',
    Frequency_Multiplier: 1,
    Frequency_Divisor: 1,
    Frequency_Tolerance: 1000,
    Nominal_Frequency: 'None',
    Signal_Edge: 'Negative',
    Signal_Shutter_Delay: 0,
    Non_Periodic_Timeout: 10,
  });
  const stamp = { Enabled: fps !== undefined, Type: 'SMPTE', Frequency: parseFloat(fps?.name ?? '25') };
  return tag(
    'General',
    leaves({ Frequency: rate, Capture_Time: 3600 }),
    off('Start_On_External_Trigger Start_On_Trigger_NO Start_On_Trigger_NC Start_On_Trigger_Software'),
    tag('External_Time_Base', timeBase),
    tag('External_Timestamp', leaves(stamp)),
    tag('Processing_Actions', stored),
    tag('RealTime_Processing_Actions', live),
    tag('Reprocessing_Actions', stored),
    '<EulerAngles First="Roll" Second="Pitch" Third="Yaw"/>',
  );
}

function points({ markers, bones = [] }: MotionLayout): string {
  const bone = ([from, to]: readonly [string, string]): string =>
    `<Bone From="${escapeXml(from)}" To="${escapeXml(to)}" Color="${GREEN}"/>`;
  return tag(
    'The_3D',
    leaves({ AxisUpwards: '+Z', CalibrationTime: '', Labels: markers.length }),
    ...markers.map((Name) => tag('Label', leaves({ Name, RGBColor: GREEN, Trajectory_Type: 'Measured' }))),
    bones.length > 0 ? tag('Bones', ...bones.map(bone)) : '',
  );
}

function bodies(layout: MotionLayout, version: number): string {
  if (version < NEW_BODIES_VERSION) {
    const each = layout.bodies.map((Name) => tag('Body', leaves({ Name, RGBColor: GREEN })));
    const euler = tag('Euler', leaves({ First: 'Roll', Second: 'Pitch', Third: 'Yaw' }));
    return tag('The_6D', leaves({ Bodies: each.length }), ...each, euler);
  }
  const matrix = 'R11="1" R12="0" R13="0" R21="0" R22="1" R23="0" R31="0" R32="0" R33="1"';
  const rest = [
    '<Color R="0" G="255" B="0"/>',
    leaves({ MaximumResidual: 10, MinimumMarkersInBody: 3, BoneLengthTolerance: 5 }),
    '<Filter Preset="No filter"/><Points/>',
    '<Data_origin X="0" Y="0" Z="0" Relative_body="1">0</Data_origin>',
    `<Data_orientation ${matrix} Relative_body="1">0</Data_orientation>`,
  ];
  return tag('The_6D', ...layout.bodies.map((Name) => tag('Body', leaves({ Name, Enabled: true }), ...rest)));
}

function analog(layout: MotionLayout): string {
  const devices = boardsOf(layout).map((board, at) => {
    const channels = board.map((index) => layout.channels[index]!);
    return tag(
      'Device',
      leaves({
        Device_ID: at + 1,
        Device_Name: 'Simulated',
        Channels: board.length,
        Frequency: channels[0]!.rate,
      }),
      tag('Range', leaves({ Min: -10, Max: 10 })),
      ...channels.map(({ name, unit }) => tag('Channel', leaves({ Label: name, Unit: unit }))),
    );
  });
  return devices.length > 0 ? tag('Analog', ...devices) : '';
}

/** `sections` are in lower case. The result is undefined when none of them exists. */
export function writeParameters(
  layout: MotionLayout,
  fps: FrameRate | undefined,
  sections: readonly string[],
  version: number,
): string | undefined {
  const all = {
    general: general(layout, fps),
    '3d': points(layout),
    '6d': bodies(layout, version),
    analog: analog(layout),
  };
  const text = Object.entries(all)
    .map(([name, xml]) => (sections.includes(name) || sections.includes('all') ? xml : ''))
    .join('');
  return text === '' ? undefined : tag(`QTM_Parameters_Ver_1.${version}`, text);
}
