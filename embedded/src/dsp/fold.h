/* Folding: the rotations around each boundary that turn a lapped transform into a block transform. See Mallat, "A
 * Wavelet Tour of Signal Processing", chapter 8. This is a template, which needs the type `real`. */

/* Writes the `overlap` folded samples after a boundary. `x` and `folded` both point at the boundary. */
SBB_INLINE void fold_start(const real *SBB_RESTRICT x, sbb_taper taper, real *SBB_RESTRICT folded)
{
    const ptrdiff_t overlap = taper.overlap;
    const real *SBB_RESTRICT weights = (const real *)taper.weights;
    for (ptrdiff_t i = 0; i < overlap; i++)
        folded[i] = weights[i] * x[i] + weights[overlap + i] * x[-1 - i];
}

/* Writes the `overlap` folded samples before a boundary. `x` and `folded` both point at the boundary. */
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
