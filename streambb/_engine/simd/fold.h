/* Folding: the rotations that turn a lapped window into a plain block. Needs the type `real`. */

/* Both pointers are at the boundary, and the samples after it are written. */
SBB_INLINE void fold_start(const real *restrict x, sbb_taper taper, real *restrict folded)
{
    const ptrdiff_t overlap = taper.overlap;
    const real *restrict weights = (const real *)taper.weights;
    for (ptrdiff_t i = 0; i < overlap; i++)
        folded[i] = weights[i] * x[i] + weights[overlap + i] * x[-1 - i];
}

/* Both pointers are at the boundary, and the samples before it are written. */
SBB_INLINE void fold_end(const real *restrict x, sbb_taper taper, real *restrict folded)
{
    const ptrdiff_t overlap = taper.overlap;
    const real *restrict weights = (const real *)taper.weights;
    for (ptrdiff_t i = 0; i < overlap; i++)
        folded[-1 - i] = weights[i] * x[-1 - i] - weights[overlap + i] * x[i];
}
