"""The figures of velocity-delay maps and of lags by velocity."""
