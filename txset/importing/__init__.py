"""Turns spreadsheets into back-office commands."""
