export { libltcDecode, libltcEncode } from './libltc-peer.js';
