/* The Matrix Market reader, which also takes the forms that Lis writes */
#ifndef KSPSHADOW_TOOL_MARKET_H
#define KSPSHADOW_TOOL_MARKET_H

#include "banner.h"
#include "text.h"

/* Reads what follows the banner */
bool MarketRead(Text *text, const Banner *banner, Contents *contents, Refusal *refusal);

#endif
