// With the sun set by date, each place has the colours of its own time of day.
#include "shading/features.glsl"

struct Daytime {
    vec3 direct;
    float rise;  // the sine of the sun's elevation; they are in its order
    vec3 ambient;
    vec3 overhead;
    vec3 level;
    vec3 sunward;
};

layout(std140, binding = 15) uniform Daytimes { Daytime daytimes[6]; };

Daytime daytime_at(float rise) {
    Daytime now = daytimes[0];
    for (int n = 1; n < daytimes.length(); ++n) {
        Daytime next = daytimes[n];
        float share = clamp((rise - daytimes[n - 1].rise) / (next.rise - daytimes[n - 1].rise), 0.0, 1.0);
        now.direct = mix(now.direct, next.direct, share), now.ambient = mix(now.ambient, next.ambient, share);
        now.overhead = mix(now.overhead, next.overhead, share), now.level = mix(now.level, next.level, share);
        now.sunward = mix(now.sunward, next.sunward, share);
    }
    return now;
}

Daytime daytime;

// These stand in for the members of the block Daylight. A macro's own name is not expanded again inside it.
#define sunlight (HAS_DATED_SUN ? daytime.direct : sunlight)
#define skylight (HAS_DATED_SUN ? daytime.ambient : skylight)
#define zenith (HAS_DATED_SUN ? daytime.overhead : zenith)
#define horizon (HAS_DATED_SUN ? daytime.level : horizon)
#define glow (HAS_DATED_SUN ? daytime.sunward : glow)
#define backdrop (HAS_DATED_SUN ? 0.15 * daytime.level : backdrop)
