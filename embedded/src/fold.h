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

SBB_INLINE void fold_both(const real *x, int length, sbb_taper left, sbb_taper right, real *folded)
{
    fold_start(x, left, folded);
    memcpy(folded + left.overlap, x + left.overlap, sizeof(real) * (size_t)(length - left.overlap - right.overlap));
    fold_end(x + length, right, folded + length);
}

SBB_INLINE void unfold(real *boundary, sbb_taper taper)
{
    const ptrdiff_t overlap = taper.overlap;
    const real *weights = (const real *)taper.weights;
    for (ptrdiff_t i = 0; i < overlap; i++) {
        const real after = boundary[i], before = boundary[-1 - i];
        boundary[i] = weights[i] * after - weights[overlap + i] * before;
        boundary[-1 - i] = weights[i] * before + weights[overlap + i] * after;
    }
}
