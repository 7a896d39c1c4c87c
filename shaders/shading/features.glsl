// The features that a picture has switched on, as bits. viewer/render/shading/features.py repeats them.
//
// A GENERAL program reads them from a uniform, and so draws every picture. Any other is specialised for the constant
// FEATURES, and its compiler drops the rest: a software driver would run both sides of each branch.
#ifndef GENERAL
#define GENERAL 0
#endif
#ifndef FEATURES
#define FEATURES 0
#endif

#if GENERAL
uniform int features;
#else
const int features = FEATURES;
#endif

#define HAS_WATER ((features & 1) != 0)
#define HAS_MIRROR ((features & 2) != 0)
#define HAS_CONTOURS ((features & 4) != 0)
#define HAS_OVERLAY ((features & 8) != 0)
#define HAS_PAINT ((features & 16) != 0)
#define HAS_LEVEL_COLOURS ((features & 32) != 0)
#define HAS_TEXTURES ((features & 64) != 0)
#define HAS_PARALLAX ((features & 128) != 0)
#define HAS_SINGLE_SAMPLE ((features & 256) != 0)
#define HAS_DATED_SUN ((features & 512) != 0)
#define HAS_PLAIN_BACKGROUND ((features & 1024) != 0)
