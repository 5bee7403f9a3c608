#include "residuals.h"

void sbb_reset_size_model(sbb_size_model *model)
{
    memset(model->asked, 0, sizeof model->asked);
    for (int row = 0; row < SBB_RESIDUAL_ROWS; row++)
        for (int column = 0; column < SBB_COLUMNS; column++)
            model->larger[row][column] = (uint16_t)(64 * sbb_prior_larger[row][column]);
}

void sbb_code_residuals(sbb_coder *shared, sbb_size_model *model, sbb_residual_context *kept, int64_t *values,
                        int count)
{
    sbb_coder coder = *shared; /* local copies stay in registers */
    sbb_residual_context context = *kept;
    for (int i = 0; i < count; i++)
        values[i] = sbb_code_residual(&coder, model, &context, values[i]);
    *shared = coder;
    *kept = context;
}
