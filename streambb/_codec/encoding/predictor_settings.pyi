# Only other extensions call this one; see predictor_settings.pxd.
