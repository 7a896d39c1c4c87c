"""An HTTP client on urllib3, which takes the settings that users already have for GDAL."""
