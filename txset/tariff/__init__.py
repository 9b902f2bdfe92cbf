"""tariff"""
