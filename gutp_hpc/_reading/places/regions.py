"""Names of regions and countries that GeoNames' list of towns does not carry."""

# By country: each region's code in GeoNames, its postal abbreviation, and its name.
REGIONS = {
    "CA": "01 AB Alberta; 02 BC British Columbia; 03 MB Manitoba; 04 NB New Brunswick; "
    "05 NL Newfoundland and Labrador; 07 NS Nova Scotia; 08 ON Ontario; "
    "09 PE Prince Edward Island; 10 QC Quebec; 11 SK Saskatchewan; 12 YT Yukon; "
    "13 NT Northwest Territories; 14 NU Nunavut",
    "AU": "01 ACT Australian Capital Territory; 02 NSW New South Wales; 03 NT Northern Territory; "
    "04 QLD Queensland; 05 SA South Australia; 06 TAS Tasmania; 07 VIC Victoria; "
    "08 WA Western Australia",
    "GB": "ENG ENG England; SCT SCT Scotland; WLS WLS Wales; NIR NIR Northern Ireland",
}
# What people write beside the names of ISO 3166 and GeoNames. A name of two countries is doubtful.
COUNTRY_ALIASES = {
    "AE": "UAE",
    "CD": "DRC; DR Congo; Congo DR; Congo Kinshasa; Congo",
    "CG": "Congo Brazzaville",
    "CV": "Cape Verde",
    "GB": "UK; U.K.; Great Britain",
    "KP": "Korea",
    "KR": "Korea; Republic of Korea",
    "MM": "Burma",
    "NL": "Holland",
    "SZ": "Swaziland",
    "TL": "East Timor",
    "US": "U.S.; U.S.A.",
}
# Countries are known by their names in these languages too.
LANGUAGES = ("de", "es", "fr", "it", "nl", "pl", "pt")
