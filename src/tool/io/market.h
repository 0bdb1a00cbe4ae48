/* The Matrix Market reader */
#ifndef KSPSHADOW_TOOL_MARKET_H
#define KSPSHADOW_TOOL_MARKET_H

#include "stream.h"

bool MarketRead(Stream *stream, Entries *entries, Refusal *refusal);

#endif
