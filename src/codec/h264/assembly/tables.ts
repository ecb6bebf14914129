/** Where the standard's tables are. `../assembly-tables.ts` puts them into memory, and describes each. */
export declare const CODES: usize;
export declare const CODEWORDS: usize;
export declare const CBP: usize;
export declare const CBP_CODE_NUMS: usize;
export declare const INTRA_NEEDS: usize;
export declare const ZIGZAG: usize;
export declare const LEVEL_SCALE: usize;
export declare const CHROMA_QP: usize;
export declare const BLOCK_PLACES: usize;
export declare const INTRA_4X4_TAPS: usize;
export declare const THRESHOLDS: usize;
export declare const LEVELS_PER_COEFFICIENT: usize;
