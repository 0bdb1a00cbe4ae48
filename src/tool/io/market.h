/* The Matrix Market reader, which also takes the forms that Lis and AMGX write */
#ifndef KSPSHADOW_TOOL_MARKET_H
#define KSPSHADOW_TOOL_MARKET_H

#include "banner.h"
#include "text.h"

/* Reads from the size line on */
bool MarketRead(Text *text, const Banner *banner, const Remarks *remarks, Contents *contents, Refusal *refusal);

#endif
