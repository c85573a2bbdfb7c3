"""Responses and masks from the files of simulators, instruments and spreadsheets."""
