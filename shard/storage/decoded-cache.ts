import { limits } from '../../cluster/limits.ts';
import type { Key, View } from '../../cluster/storage/view.ts';

/**
 * Reads records that rarely change. The bytes are read from the caller's view every time, so the
 * result is right for any snapshot or draft; only the decoding is saved.
 */
export class DecodedCache<T> {
  private readonly known = new Map<Key, { bytes: Buffer; decoded: T }>();

  constructor(private readonly decode: (bytes: Buffer) => T) {}

  read(view: View, key: Key): T | undefined {
    const bytes = view.get(key);
    if (!bytes) {
      this.known.delete(key);
      return undefined;
    }
    const known = this.known.get(key);
    if (known?.bytes.equals(bytes)) return known.decoded;
    if (this.known.size >= limits.cachedCollectionsMax) this.known.clear();
    const decoded = this.decode(bytes);
    this.known.set(key, { bytes, decoded });
    return decoded;
  }
}
