/** Sets a key, and forgets the oldest one when the map then holds more than `most`. */
export function remember<Value>(map: Map<string, Value>, key: string, value: Value, most: number): Value {
  map.set(key, value);
  if (map.size > most) map.delete(map.keys().next().value!);
  return value;
}
