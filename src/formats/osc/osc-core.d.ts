/** The `osc` package has no types. Only its codec is used, as its main entry would load serial ports and sockets. */
declare module 'osc/src/osc.js' {
  const osc: {
    readPacket(bytes: Uint8Array, options: { metadata: false; unpackSingleArgs: false }): unknown;
  };
  export default osc;
}
