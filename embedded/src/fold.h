/* Folding: the rotations that turn a lapped window into a plain block. Needs the type `real`. */

/* Both pointers are at the boundary, and the samples after it are written. */
SBB_INLINE void fold_start(const real *SBB_RESTRICT x, sbb_taper taper, real *SBB_RESTRICT folded)
{
    const ptrdiff_t overlap = taper.overlap;
    const real *SBB_RESTRICT weights = (const real *)taper.weights;
    for (ptrdiff_t i = 0; i < overlap; i++)
        folded[i] = weights[i] * x[i] + weights[overlap + i] * x[-1 - i];
}

/* Both pointers are at the boundary, and the samples before it are written. */
SBB_INLINE void fold_end(const real *SBB_RESTRICT x, sbb_taper taper, real *SBB_RESTRICT folded)
{
    const ptrdiff_t overlap = taper.overlap;
    const real *SBB_RESTRICT weights = (const real *)taper.weights;
    for (ptrdiff_t i = 0; i < overlap; i++)
        folded[-1 - i] = weights[i] * x[-1 - i] - weights[overlap + i] * x[i];
}
